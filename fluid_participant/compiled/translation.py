"""From a Python function to an object file that needs neither numba nor Python."""

from collections import namedtuple
from collections.abc import Callable, Iterator
from functools import cache
from itertools import count
from typing import Any

import numba
from llvmlite import binding as llvm
from numba import types
from numba.extending import intrinsic, register_jitable

from fluid_participant.compiled import instructions, machine
from fluid_participant.compiled.arguments import WHOLE, BundleKind, Kind
from fluid_participant.compiled.sources import helpers_of

OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}
SIGNATURE = types.float64(types.CPointer(types.int64), types.CPointer(types.float64))
# In numpy's C interface an array object goes on with its data, dimension count and shape.
DATA, SHAPE = object.__basicsize__, object.__basicsize__ + 16

instructions.register()


def translate(function: Callable[..., Any], kinds: tuple[Kind, ...], symbol: str) -> bytes:
    for each in function, *helpers_of(function):
        _register(each)
    compiled = numba.cfunc(SIGNATURE, error_model="numpy")(_entry(function, kinds))
    module = llvm.parse_assembly(compiled.inspect_llvm())
    _abort_on_errors(module)
    for value in *module.functions, *module.global_variables:
        if value.name == compiled.native_name:
            value.name = symbol
        elif not value.is_declaration:
            value.linkage = llvm.Linkage.internal
    _drop_unused(module)
    return bytes(machine.target().emit_object(module))


@cache
def _register(function: Callable[..., Any]) -> None:
    register_jitable(forceinline=True, **OPTIONS)(function)


@cache
def _tuple_type(names: tuple[str, ...]) -> type:
    return namedtuple("Bundle", names)


def _entry(function: Callable[..., Any], kinds: tuple[Kind, ...]) -> Callable[..., float]:
    """A function that rebuilds the arguments from their words, and calls."""
    scope: dict[str, Any] = {"__name__": __name__, "function": function}
    scope |= {"carray": numba.carray, "follow": _follow}

    def known(value: object) -> str:
        scope[name := f"known_{len(scope)}"] = value
        return name

    def rebuilt(kind: Kind, word: Iterator[int]) -> str:
        if isinstance(kind, BundleKind):
            members = ", ".join(rebuilt(member, word) for member in kind.kinds)
            return f"{known(_tuple_type(kind.names))}({members})"
        if isinstance(kind, str):
            return f"{'wholes' if kind == WHOLE else 'reals'}[{next(word)}]"
        (dtype, dimensions), array = kind, f"wholes[{next(word)}]"
        lengths = f"carray(follow({array} + {SHAPE}), {dimensions}, {known(types.intp)})"
        shape = "".join(f"{lengths}[{axis}], " for axis in range(dimensions))
        return f"carray(follow({array} + {DATA}), ({shape}), {known(dtype.type)})"

    word = count()
    call = f"function({', '.join(rebuilt(kind, word) for kind in kinds)})"
    body = f"return {call}" if function.__annotations__["return"] else f"{call}; return 0.0"
    exec(f"def entry(wholes, reals): {body}", scope)
    return scope["entry"]


@intrinsic
def _follow(_: Any, address: Any) -> Any:
    """The pointer that is stored at an address."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = context.get_value_type(types.voidptr)
        return builder.load(builder.inttoptr(arguments[0], pointer.as_pointer()))

    return types.voidptr(types.int64), generate


def _drop_unused(module: Any) -> None:
    builder = llvm.create_pass_builder(machine.target(), llvm.create_pipeline_tuning_options())
    passes = llvm.create_new_module_pass_manager()
    passes.add_global_dead_code_eliminate_pass()
    passes.run(module, builder)


def _abort_on_errors(module: Any) -> None:
    """Only to report an exception does the code call into numba, which a later process lacks."""
    stubs = ["declare void @abort()"]
    for function in module.functions:
        if function.is_declaration and function.name.startswith(("numba_", "NRT_")):
            stubs.append(f"define void @{function.name}() {{ call void @abort()\nunreachable }}")
    ending = llvm.parse_assembly("\n".join(stubs))
    ending.triple, ending.data_layout = module.triple, module.data_layout
    module.link_in(ending)

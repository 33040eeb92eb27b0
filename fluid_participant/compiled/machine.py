"""This processor, as LLVM sees it, and machine code loaded into this process."""

from contextlib import suppress
from functools import cache
from typing import Any

import llvmlite
from llvmlite import binding as llvm


@cache
def description() -> tuple[str, str, str, str]:
    """Code that was made for another description may not run here."""
    features = ""
    with suppress(RuntimeError):  # not every system tells them
        features = llvm.get_host_cpu_features().flatten()
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features, llvmlite.__version__


def target() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, cpu, features, _ = description()
    relocation = {"x86": "static", "ppc": "pic"}.get(triple[:3], "default")  # as the JIT needs
    return llvm.Target.from_triple(triple).create_target_machine(
        cpu=cpu, features=features, opt=3, reloc=relocation, codemodel="jitdefault", jit=True
    )


def link(code: bytes, symbol: str) -> int:
    """The address of a function in an object file."""
    engine = _engine()
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return int(engine.get_function_address(symbol))


@cache
def _engine() -> Any:
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), target())

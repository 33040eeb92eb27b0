"""An earlier path of `heatseam.linalg.jacobian`."""

from heatseam.linalg.jacobian import ColouredJacobian

Sampler = ColouredJacobian

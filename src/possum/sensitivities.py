"""Names the filter's sensitivities, without importing anything that is slow to load."""

from typing import Literal, get_args

Sensitivity = Literal["fast", "default", "max", "exact"]
SENSITIVITIES: tuple[str, ...] = get_args(Sensitivity)

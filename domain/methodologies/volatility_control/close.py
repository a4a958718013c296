from typing import Any

from domain.methodologies.base import Methodology


class VolatilityControl(Methodology[Any, Any, Any]):
    pass

from typing import Any

from domain.methodologies.base import Methodology


class FuturesRoll(Methodology[Any, Any, Any]):
    pass

from typing import Any

from domain.methodologies.base import Methodology


class Basket(Methodology[Any, Any, Any]):
    pass

"""The methodologies, by the name that a definition gives. A new one needs one line here."""

from domain.methodologies.base import AnyMethodology
from domain.methodologies.basket.close import Basket
from domain.methodologies.factor.close import Factor
from domain.methodologies.futures_roll.close import FuturesRoll
from domain.methodologies.leveraged_futures.close import LeveragedFutures
from domain.methodologies.volatility_control.close import VolatilityControl

METHODOLOGIES: dict[str, type[AnyMethodology]] = {
    "factor": Factor,
    "leveraged-futures": LeveragedFutures,
    "futures-roll": FuturesRoll,
    "volatility-control": VolatilityControl,
    "basket": Basket,
}

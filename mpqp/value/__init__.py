"""The value function of an LP or QP whose right-hand side has parameters."""

from .follower import Follower, follower_of
from .function import Piece, ValueFunction
from .listing import list_pieces, value_function

__all__ = ["Follower", "Piece", "ValueFunction", "follower_of", "list_pieces", "value_function"]

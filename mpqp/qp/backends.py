"""Import these from mpqp.qp."""

from .linear import least_violation as least_violation
from .linear import simplex as simplex

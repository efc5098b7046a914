"""What goes with a return value: associated values, and environmental contours."""

from nsev.joint.associated import associated_values
from nsev.joint.contour import contours
from nsev.joint.design import design_points
from nsev.joint.screening import companions

__all__ = ["associated_values", "companions", "contours", "design_points"]

from .object_library import Lorentz

FFV = Lorentz("FFV", [2, 2, 3], "Gamma(3,2,1)")
VVV = Lorentz(
    "VVV", [3, 3, 3], "Metric(1,2)*(P(3,1)-P(3,2)) + Metric(2,3)*(P(1,2)-P(1,3)) + Metric(1,3)*(P(2,3)-P(2,1))"
)
VVVV1 = Lorentz("VVVV1", [3, 3, 3, 3], "Metric(1,4)*Metric(2,3) - Metric(1,3)*Metric(2,4)")
VVVV2 = Lorentz("VVVV2", [3, 3, 3, 3], "Metric(1,4)*Metric(2,3) - Metric(1,2)*Metric(3,4)")
VVVV3 = Lorentz("VVVV3", [3, 3, 3, 3], "Metric(1,3)*Metric(2,4) - Metric(1,2)*Metric(3,4)")
VSS = Lorentz("VSS", [3, 1, 1], "P(1,2) - P(1,3)")
VVSS = Lorentz("VVSS", [3, 3, 1, 1], "Metric(1,2)")
FFS_left = Lorentz("FFS_left", [2, 2, 1], "ProjM(2,1)")
FFS_right = Lorentz("FFS_right", [2, 2, 1], "ProjP(2,1)")

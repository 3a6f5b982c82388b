from . import couplings as C
from . import lorentz as L
from . import particles as P
from .object_library import Vertex

V1 = Vertex("V1", [P.g, P.g, P.g], ["f(1,2,3)"], [L.VVV], {(0, 0): C.minus_g})
V2 = Vertex(
    "V2",
    [P.g, P.g, P.g, P.g],
    ["f(-1,1,2)*f(3,4,-1)", "f(-1,1,3)*f(2,4,-1)", "f(-1,1,4)*f(2,3,-1)"],
    [L.VVVV1, L.VVVV2, L.VVVV3],
    {(0, 0): C.i_g2, (1, 1): C.i_g2, (2, 2): C.i_g2},
)
V3 = Vertex("V3", [P.d_bar, P.d, P.g], ["T(3,2,1)"], [L.FFV], {(0, 0): C.i_g})
V4 = Vertex("V4", [P.u_bar, P.u, P.g], ["T(3,2,1)"], [L.FFV], {(0, 0): C.i_g})
V5 = Vertex("V5", [P.s_bar, P.s, P.g], ["T(3,2,1)"], [L.FFV], {(0, 0): C.i_g})
V6 = Vertex("V6", [P.c_bar, P.c, P.g], ["T(3,2,1)"], [L.FFV], {(0, 0): C.i_g})
V7 = Vertex("V7", [P.b_bar, P.b, P.g], ["T(3,2,1)"], [L.FFV], {(0, 0): C.i_g})
V8 = Vertex("V8", [P.t_bar, P.t, P.g], ["T(3,2,1)"], [L.FFV], {(0, 0): C.i_g})
V9 = Vertex("V9", [P.g, P.su_bar, P.su], ["T(1,3,2)"], [L.VSS], {(0, 0): C.minus_i_g})
V10 = Vertex(
    "V10",
    [P.g, P.g, P.su_bar, P.su],
    ["T(1,-1,3)*T(2,4,-1)", "T(1,4,-1)*T(2,-1,3)"],
    [L.VVSS],
    {(0, 0): C.i_g2, (1, 0): C.i_g2},
)
V11 = Vertex("V11", [P.go, P.go, P.g], ["f(1,2,3)"], [L.FFV], {(0, 0): C.minus_g})
V12 = Vertex("V12", [P.g, P.o, P.o], ["f(1,2,3)"], [L.VSS], {(0, 0): C.g})
V13 = Vertex(
    "V13",
    [P.g, P.g, P.o, P.o],
    ["f(-1,1,3)*f(-1,2,4)", "f(-1,1,4)*f(-1,2,3)"],
    [L.VVSS],
    {(0, 0): C.i_g2, (1, 0): C.i_g2},
)
V14 = Vertex("V14", [P.u_bar, P.go, P.su], ["T(2,3,1)"], [L.FFS_left], {(0, 0): C.gaugino})
V15 = Vertex("V15", [P.go, P.u, P.su_bar], ["T(1,2,3)"], [L.FFS_right], {(0, 0): C.gaugino})
V16 = Vertex("V16", [P.t_bar, P.t, P.g], ["T(3,2,1)"], [L.dipole3], {(0, 0): C.i_dipole})
V17 = Vertex("V17", [P.t_bar, P.t, P.g, P.g], ["f(-1,3,4)*T(-1,2,1)"], [L.dipole4], {(0, 0): C.dipole2})
V18 = Vertex("V18", [P.u_bar, P.u, P.t_bar, P.t], ["T(-1,2,1)*T(-1,4,3)"], [L.FFFF], {(0, 0): C.i_contact})

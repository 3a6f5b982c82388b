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
V9 = Vertex("V9", [P.d_bar, P.d, P.Y1], ["Identity(1,2)"], [L.FFV], {(0, 0): C.i_gq})
V10 = Vertex("V10", [P.u_bar, P.u, P.Y1], ["Identity(1,2)"], [L.FFV], {(0, 0): C.i_gq})
V11 = Vertex("V11", [P.s_bar, P.s, P.Y1], ["Identity(1,2)"], [L.FFV], {(0, 0): C.i_gq})
V12 = Vertex("V12", [P.c_bar, P.c, P.Y1], ["Identity(1,2)"], [L.FFV], {(0, 0): C.i_gq})
V13 = Vertex("V13", [P.b_bar, P.b, P.Y1], ["Identity(1,2)"], [L.FFV], {(0, 0): C.i_gq})
V14 = Vertex("V14", [P.t_bar, P.t, P.Y1], ["Identity(1,2)"], [L.FFV], {(0, 0): C.i_gq})
V15 = Vertex("V15", [P.Xd_bar, P.Xd, P.Y1], ["1"], [L.FFV], {(0, 0): C.i_gX})
V16 = Vertex("V16", [P.t_bar, P.t, P.Y0], ["Identity(1,2)"], [L.FFS], {(0, 0): C.scalar_top})
V17 = Vertex("V17", [P.Xd_bar, P.Xd, P.Y0], ["1"], [L.FFS], {(0, 0): C.scalar_X})

"""QCD with a scalar partner of the top quark, which couples to it and to a Majorana fermion."""

from . import parameters as Param
from .object_library import Particle

g = Particle(21, "g", "g", spin=3, color=8, mass=Param.ZERO, width=Param.ZERO, charge=0)
d = Particle(1, "d", "d~", spin=2, color=3, mass=Param.ZERO, width=Param.ZERO, charge=-1 / 3)
d_bar = d.anti()
u = Particle(2, "u", "u~", spin=2, color=3, mass=Param.ZERO, width=Param.ZERO, charge=2 / 3)
u_bar = u.anti()
s = Particle(3, "s", "s~", spin=2, color=3, mass=Param.ZERO, width=Param.ZERO, charge=-1 / 3)
s_bar = s.anti()
c = Particle(4, "c", "c~", spin=2, color=3, mass=Param.ZERO, width=Param.ZERO, charge=2 / 3)
c_bar = c.anti()
b = Particle(5, "b", "b~", spin=2, color=3, mass=Param.ZERO, width=Param.ZERO, charge=-1 / 3)
b_bar = b.anti()
t = Particle(6, "t", "t~", spin=2, color=3, mass=Param.MT, width=Param.WT, charge=2 / 3)
t_bar = t.anti()
st = Particle(1000006, "st", "st~", spin=1, color=3, mass=Param.Mst, width=Param.Wst, charge=2 / 3)
st_bar = st.anti()
chi = Particle(1000022, "chi", "chi", spin=2, color=1, mass=Param.Mchi, width=Param.ZERO, charge=0)

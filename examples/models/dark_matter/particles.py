"""QCD with Dirac dark matter, a vector mediator that couples to all quarks, and a scalar one that couples to top."""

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
Y1 = Particle(55, "Y1", "Y1", spin=3, color=1, mass=Param.MY1, width=Param.WY1, charge=0)
Y0 = Particle(54, "Y0", "Y0", spin=1, color=1, mass=Param.MY0, width=Param.WY0, charge=0)
Xd = Particle(52, "Xd", "Xd~", spin=2, color=1, mass=Param.MXd, width=Param.ZERO, charge=0)
Xd_bar = Xd.anti()

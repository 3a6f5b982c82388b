"""QCD with a Majorana octet, a scalar octet, a squark, a chromomagnetic top and a four-quark operator."""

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
go = Particle(1000021, "go", "go", spin=2, color=8, mass=Param.Mgo, width=Param.ZERO, charge=0)
o = Particle(9000021, "o", "o", spin=1, color=8, mass=Param.Mo, width=Param.ZERO, charge=0)
su = Particle(1000002, "su", "su~", spin=1, color=3, mass=Param.Msu, width=Param.ZERO, charge=2 / 3)
su_bar = su.anti()

from .object_library import Parameter

ZERO = Parameter("ZERO", "internal", "real", "0.0", "ZERO")
aS = Parameter("aS", "external", "real", 0.118, "aS", "SMINPUTS", [3])
MT = Parameter("MT", "external", "real", 173.2, "MT", "MASS", [6])
WT = Parameter("WT", "external", "real", 0.0, "WT", "DECAY", [6])
Mgo = Parameter("Mgo", "external", "real", 400.0, "Mgo", "MASS", [1000021])
Mo = Parameter("Mo", "external", "real", 350.0, "Mo", "MASS", [9000021])
Msu = Parameter("Msu", "external", "real", 450.0, "Msu", "MASS", [1000002])
dipole = Parameter("dipole", "external", "real", 0.001, "dipole", "EFT", [1])
contact = Parameter("contact", "external", "real", 1e-06, "contact", "EFT", [2])
G = Parameter("G", "internal", "real", "2*cmath.sqrt(aS)*cmath.sqrt(cmath.pi)", "G")

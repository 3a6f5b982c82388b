from .object_library import Parameter

ZERO = Parameter("ZERO", "internal", "real", "0.0", "ZERO")
aS = Parameter("aS", "external", "real", 0.118, "aS", "SMINPUTS", [3])
MT = Parameter("MT", "external", "real", 173.2, "MT", "MASS", [6])
WT = Parameter("WT", "external", "real", 0.0, "WT", "DECAY", [6])
Mst = Parameter("Mst", "external", "real", 500.0, "Mst", "MASS", [1000006])
Mchi = Parameter("Mchi", "external", "real", 100.0, "Mchi", "MASS", [1000022])
Wst = Parameter("Wst", "external", "real", 0.0, "Wst", "DECAY", [1000006])
y = Parameter("y", "external", "real", 0.5, "y", "STOP", [1])
G = Parameter("G", "internal", "real", "2*cmath.sqrt(aS)*cmath.sqrt(cmath.pi)", "G")

from .object_library import Coupling

minus_g = Coupling("minus_g", "-G", {"QCD": 1})
i_g = Coupling("i_g", "complex(0,1)*G", {"QCD": 1})
i_g2 = Coupling("i_g2", "complex(0,1)*G**2", {"QCD": 2})
minus_i_g = Coupling("minus_i_g", "-complex(0,1)*G", {"QCD": 1})
g = Coupling("g", "G", {"QCD": 1})
gaugino = Coupling("gaugino", "-complex(0,1)*cmath.sqrt(2)*G", {"QCD": 1})
i_dipole = Coupling("i_dipole", "complex(0,1)*G*dipole", {"QCD": 1, "NP": 1})
dipole2 = Coupling("dipole2", "G**2*dipole", {"QCD": 2, "NP": 1})
i_contact = Coupling("i_contact", "complex(0,1)*contact", {"NP4": 1})

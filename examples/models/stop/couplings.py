from .object_library import Coupling

minus_g = Coupling("minus_g", "-G", {"QCD": 1})
i_g = Coupling("i_g", "complex(0,1)*G", {"QCD": 1})
i_g2 = Coupling("i_g2", "complex(0,1)*G**2", {"QCD": 2})
minus_i_g = Coupling("minus_i_g", "-complex(0,1)*G", {"QCD": 1})
i_y = Coupling("i_y", "complex(0,1)*y", {"NP": 1})

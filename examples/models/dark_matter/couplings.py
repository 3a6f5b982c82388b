from .object_library import Coupling

minus_g = Coupling("minus_g", "-G", {"QCD": 1})
i_g = Coupling("i_g", "complex(0,1)*G", {"QCD": 1})
i_g2 = Coupling("i_g2", "complex(0,1)*G**2", {"QCD": 2})
i_gq = Coupling("i_gq", "complex(0,1)*gq", {"DMV": 1})
i_gX = Coupling("i_gX", "complex(0,1)*gX", {"DMV": 1})
scalar_top = Coupling("scalar_top", "-complex(0,1)*yt", {"DMS": 1})
scalar_X = Coupling("scalar_X", "-complex(0,1)*gX", {"DMS": 1})

"""The integrands of the four parts of a cross section, in sectors that are sampled separately."""

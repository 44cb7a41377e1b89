"""`completeness` of death registration, and the `population` between or after censuses."""

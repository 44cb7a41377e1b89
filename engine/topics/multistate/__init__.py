"""`multistate`: years to be lived in each state, from transitions or from a panel."""

"""The mixed-integer linear model, with PuLP, for HiGHS or CBC."""

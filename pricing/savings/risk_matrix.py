"""The PRIIPs class boundaries and risk matrix. The warehouse's views are generated from these figures too.

Points are those of Delegated Regulation 2017/653, annex II.
"""

# Point 2: the VEV at which each of the market risk classes 2 to 7 starts.
CLASS_BOUNDARIES = (0.005, 0.05, 0.12, 0.20, 0.30, 0.80)
# Point 52: the lowest summary risk indicator that each of the credit risk classes 1 to 6 allows.
LOWEST_SUMMARY_INDICATORS = (1, 1, 3, 5, 5, 6)

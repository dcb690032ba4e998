# The 12-week core, with most weight on what follows the mid-term. No problem is in both.
title: "Lifetime data analysis: final examination"
duration: 180
problems: [5.2, 7.3, 8.1, 9.2, 10.1, 17.3, 19.2, 22.2, 23.1]

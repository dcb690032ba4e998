# Chapters 1 to 8. Copy this file to make a selection of your own.
title: "Lifetime data analysis: mid-term examination"
duration: 90
problems: [1.2, 2.2, 3.3, 6.1, 8.2]

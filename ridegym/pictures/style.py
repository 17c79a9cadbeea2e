"""Okabe and Ito's colours, which colour-blind readers can tell apart."""

BLUE, VERMILLION, GREEN, PURPLE, GREY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#777777"

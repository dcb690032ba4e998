"""The written problems: one text file each, from which the book and the examinations are both made."""

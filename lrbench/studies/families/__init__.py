"""Families of hard synthetic scenes, and how many of each lr-plus and its peers solve."""

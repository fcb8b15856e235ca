"""Adapted from Qaiser Riaz's doctoral thesis, chapter 3."""

"""Coefficients, standards, vocabulary, translations and examples, as files."""

from pathlib import Path

DATA = Path(__file__).parent

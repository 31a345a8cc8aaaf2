"""Tests of the PDF documents."""

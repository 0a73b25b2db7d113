"""Density surfaces, after Böhlen, Juozapavicius, Kondratas, Mazeika and Struk. A module for each stage."""

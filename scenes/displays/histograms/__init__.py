"""The histograms scene: a grid over two columns, whose cells are pixel histograms of a third."""

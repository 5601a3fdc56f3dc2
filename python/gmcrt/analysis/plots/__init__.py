"""What figures are drawn with. A geometry's own panels are in its module in `geometries`."""

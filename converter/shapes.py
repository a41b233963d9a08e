"""The line network's geometry, apart from it so that the generator needn't import TensorFlow."""

HEIGHT = 32
STRIP_WIDTH = 1024
STRIDE = 4  # input columns per output column

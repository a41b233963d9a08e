"""The networks' geometry, apart from them so that the generators needn't import TensorFlow."""

HEIGHT = 32
STRIP_WIDTH = 1024
STRIDE = 4  # input columns per output column

NUMBER = (32, 192, 2)  # height, width and channels of each network's input
WINDOW = (320, 320, 2)
DIAL = (64, 64, 3)
LOCATOR = (384, 448, 3)  # six such tiles cover a 720p frame, with their overlaps
NUMBER_SYMBOLS = "0123456789.,-:?AbCcdEFHhJLlnoPrtUuy"  # "?" is a digit that is cut, hidden or partly lit

from .formats import recognise as recognise
from .pipeline import convert as convert
from .result import Conversion as Conversion

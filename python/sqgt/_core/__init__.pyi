from sqgt._core import decode as decode
from sqgt._core import design as design
from sqgt._core import model as model
from sqgt._core import propagation as propagation
from sqgt._core import runtime as runtime
from sqgt._core import verify as verify

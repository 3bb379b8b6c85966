"""From results to named samples."""

from sqgt._decode.decoding import Decoding
from sqgt._decode.methods import decode
from sqgt._decode.propagation import Posterior, belief_propagation

__all__ = ["Decoding", "Posterior", "belief_propagation", "decode"]

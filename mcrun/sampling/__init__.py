"""The inputs of replications a to b."""

from mcrun.sampling.sampler import Sampler
from mcrun.sampling.streams import model_generator, model_seed, uniforms

__all__ = ["Sampler", "model_generator", "model_seed", "uniforms"]

"""The N-mixture likelihood (Royle 2004): each set catches a binomial share of its cell's unknown number."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag
from scipy.special import digamma, expit, gammaln, log_expit, logsumexp

from refpoints.core.arrays import FloatArray, IntArray
from refpoints.fisherydata.mixed.design import Matrices
from refpoints.fisherydata.mixed.families import NegativeBinomial, Poisson, Response
from refpoints.fisherydata.mixed.maximum import Maximum, maximise, whitening


@dataclass(frozen=True, eq=False)
class Mixture:
    catch: FloatArray
    cell: IntArray
    abundance: Matrices
    """A row for each cell."""
    detection: Matrices
    overdispersed: bool

    def fit(self, bound: int, start: FloatArray | None = None) -> Maximum:
        """The parameters are those of abundance, those of detection, and log theta. Numbers are summed to `bound`."""
        numbers, catch, cells = np.arange(bound + 1.0), self.catch[:, None], len(self.abundance.x)
        ways = np.zeros((cells, bound + 1))
        choices = gammaln(numbers + 1) - gammaln(catch + 1) - gammaln(np.maximum(numbers - catch, 0) + 1)
        np.add.at(ways, self.cell, np.where(numbers >= catch, choices, -np.inf))
        family, data = NegativeBinomial() if self.overdispersed else Poisson(), Response(numbers, numbers)
        sizes = np.cumsum([self.abundance.x.shape[1], self.detection.x.shape[1]])

        def cost(values: FloatArray) -> tuple[float, FloatArray]:
            first, second, extras = np.split(values, sizes)
            eta = (self.abundance.x @ first + self.abundance.offset)[:, None]
            logit, prior = self.detection.x @ second + self.detection.offset, family.kernel(data, eta, list(extras))
            escaping = np.bincount(self.cell, log_expit(-logit))
            joint = ways + prior.value + family.constant(data, list(extras)) + escaping[:, None] * numbers
            total = logsumexp(joint, axis=1, keepdims=True)
            chances = np.exp(joint - total)
            by_logit = self.catch - (chances @ numbers)[self.cell] * expit(logit)
            gradient = [(chances * prior.score).sum(axis=1) @ self.abundance.x, by_logit @ self.detection.x]
            for theta in np.exp(extras):
                own = digamma(numbers + theta) - digamma(theta) + log_expit(np.log(theta) - eta) - prior.score / theta
                gradient.append(np.array([theta * (chances * own).sum()]))
            return -float(total.sum() + self.catch @ logit), -np.concatenate(gradient)

        x, weight = self.abundance.x, self.catch.mean() + 0.1
        if start is None:
            level = np.linalg.lstsq(x, np.log(2 * weight) - self.abundance.offset, rcond=None)[0]
            start = np.r_[level, np.zeros(self.detection.x.shape[1] + self.overdispersed)]
        blocks = [whitening(weight * own.T @ own) for own in (x, self.detection.x)]
        basis = block_diag(*blocks, *[[[cells**-0.5]]] * self.overdispersed)
        with np.errstate(all="ignore"):
            return maximise(cost, start, basis, np.reshape(family.bounds, (-1, 2)))

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Literal, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

__all__ = ["Covers", "Solution", "Stepper", "Tracker", "covers", "download_models", "solve", "track"]

_Numbers: TypeAlias = Sequence[float] | NDArray[Any]
_Points: TypeAlias = Iterable[_Numbers]
_Path: TypeAlias = str | PathLike[str]
_Model: TypeAlias = _Path | Sequence[_Path] | None
_Quality: TypeAlias = Literal["fast", "balanced", "best"]
_Turn: TypeAlias = dict[str, Any]

def download_models() -> list[Path]: ...
def track(
    frames: Iterable[NDArray[np.uint8]] | NDArray[np.uint8],
    prompts: Mapping[int, _Turn | Sequence[_Turn]] | None = None,
    direction: Literal["forward", "both"] = "forward",
    *,
    quality: _Quality = "balanced",
    model: _Model = "auto",
    find: str | Sequence[str] | None = None,
) -> Iterator[NDArray[np.uint8]]: ...
def covers(
    frames: Iterable[NDArray[np.uint8]] | NDArray[np.uint8],
    fps: float,
    *,
    find: str | Sequence[str] | None = None,
    leave_out: dict[int, _Points] | None = None,
    model: _Model = "auto",
) -> Iterator[Covers]: ...

@final
class Covers:
    def hide(self, frame: NDArray[np.uint8], effect: Literal["pixelate", "blur"] = "pixelate") -> NDArray[np.uint8]: ...
    @property
    def boxes(self) -> list[tuple[float, float, float, float]]: ...
    @property
    def mask(self) -> NDArray[np.bool_]: ...
    @property
    def is_doubtful(self) -> bool: ...

@final
class Tracker:
    def __new__(
        cls, quality: _Quality = "balanced", model: _Model = "auto", *, find: str | Sequence[str] | None = None
    ) -> Tracker: ...
    def step(
        self,
        frame: NDArray[np.uint8],
        fg: _Points | None = None,
        bg: _Points | None = None,
        box: _Numbers | None = None,
        mask: NDArray[np.uint8] | NDArray[np.bool_] | None = None,
        *,
        label: int = 1,
        auto: bool = False,
        reading: int = 0,
    ) -> NDArray[np.uint8]: ...
    def prompt(
        self,
        fg: _Points | None = None,
        bg: _Points | None = None,
        box: _Numbers | None = None,
        mask: NDArray[np.uint8] | NDArray[np.bool_] | None = None,
        *,
        label: int = 1,
        auto: bool = False,
        reading: int = 0,
    ) -> NDArray[np.uint8]: ...
    def leave_out(self, x: int, y: int) -> NDArray[np.uint8]: ...
    def matte(self) -> NDArray[np.float32]: ...
    def __copy__(self) -> Tracker: ...
    def __deepcopy__(self, memo: object, /) -> Tracker: ...
    @property
    def confidence(self) -> dict[int, float]: ...
    @property
    def names(self) -> dict[int, str]: ...
    @property
    def models(self) -> list[str]: ...
    @property
    def objects(self) -> dict[int, Literal["seen", "unsure", "lost"]]: ...
    @property
    def model(self) -> str | None: ...

@final
class Stepper:
    def __new__(
        cls,
        width: int,
        height: int,
        *,
        offline: bool = False,
        lambda_: float | None = None,
        rho: float | None = None,
        step_size: float | None = None,
        samples: int | None = None,
        steps: int | None = None,
        rng_seed: int = 0,
    ) -> Stepper: ...
    def step(
        self, frame: NDArray[np.uint8], fg: _Points | None = None, bg: _Points | None = None
    ) -> NDArray[np.bool_]: ...
    def certify(self) -> tuple[float, float]: ...
    @property
    def trust(self) -> NDArray[np.float32]: ...

@final
class Solution:
    @property
    def set(self) -> NDArray[np.bool_]: ...
    @property
    def x(self) -> NDArray[np.float64]: ...
    @property
    def y(self) -> NDArray[np.float64]: ...

def solve(
    f: Callable[[NDArray[np.bool_], NDArray[np.float64]], float],
    n: int,
    y0: _Numbers,
    *,
    bounds: tuple[_Numbers, _Numbers] | None = None,
    budget: float | None = None,
    steps: int = 2000,
    step_size: float = 0.05,
    smoothing: float = 1e-5,
    samples: int = 1,
    rng_seed: int = 0,
) -> Solution: ...

"""The paper's numerical figures, with theory laid over simulation. `scotch-embed reproduce` draws them."""

from collections.abc import Iterator
from pathlib import Path

from scotch_adapters.atomic import atomic_path
from scotch_embed.theory.figures import elements, noisy, spectra
from scotch_embed.theory.figures.experiments import FULL, QUICK, Lab

_FIGURES = {
    "eigenvalues": spectra.eigenvalues,
    "uniform": spectra.uniform,
    "elements-type1": elements.type1,
    "elements-type2": elements.type2,
    "noisy": noisy.spectral,
    "nmf": noisy.nmf,
}


def draw_figures(folder: Path, *, quick: bool, seed: int) -> Iterator[Path]:
    """Write each figure into `folder` as paper-NAME.png, and yield its path once it is there."""
    folder.mkdir(parents=True, exist_ok=True)
    lab = Lab(QUICK if quick else FULL, seed)
    for position, (name, draw) in enumerate(_FIGURES.items(), 1):
        lab.title = f"Figure {position} of {len(_FIGURES)}, {name}"
        path = folder / f"paper-{name}.png"
        # Entered first, so that a folder that cannot be written fails before the work and not after.
        with atomic_path(path) as temporary:
            temporary.touch()
            draw(lab).savefig(temporary, dpi=90, pil_kwargs={"optimize": True})
        yield path

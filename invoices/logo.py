"""The supplier's logo, made ready for a PDF once per process."""

import warnings
import zlib
from dataclasses import dataclass
from functools import lru_cache
from io import BytesIO

from PIL import Image, ImageOps, UnidentifiedImageError

from billing.wording.message import Message

# 300 dpi at the largest size that a letter gives it
MOST_PIXELS = (768, 260)


@dataclass(frozen=True)
class Logo:
    """Opaque RGB pixels, compressed as the PDF filter `encoding` expects."""

    width: int
    height: int
    encoding: str
    stream: bytes


def logo_fault(data: bytes) -> Message | None:
    """Why these bytes cannot be a logo, or None if they can."""
    try:
        prepared_logo(data)
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        return Message("folder.logo_too_large")
    except UnidentifiedImageError:
        return Message("folder.logo_no_image")
    except (OSError, SyntaxError, ValueError):
        return Message("folder.logo_damaged")
    return None


@lru_cache(maxsize=8)
def prepared_logo(data: bytes) -> Logo:
    with warnings.catch_warnings():
        warnings.simplefilter("error", Image.DecompressionBombWarning)
        source = Image.open(BytesIO(data), formats=("PNG", "JPEG"))
    image = _on_white(ImageOps.exif_transpose(source))
    image.thumbnail(MOST_PIXELS, Image.Resampling.LANCZOS)
    if source.format == "PNG":
        return Logo(*image.size, "FlateDecode", zlib.compress(image.tobytes(), 9))
    stream = BytesIO()
    image.save(stream, "JPEG", quality=92, subsampling=0)
    return Logo(*image.size, "DCTDecode", stream.getvalue())


def _on_white(image: Image.Image) -> Image.Image:
    """The image on white paper, without the transparency that archives and print shops dislike."""
    if image.mode.startswith("I"):
        # Pillow clips 16-bit grey to white instead of scaling it.
        image = image.point(lambda grey: grey / 257)
    paper = Image.new("RGBA", image.size, "white")
    return Image.alpha_composite(paper, image.convert("RGBA")).convert("RGB")

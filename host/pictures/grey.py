"""From any kind of pixel to the grey that a viewer shows."""

import io
import logging
from contextlib import suppress
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image, ImageFile

from spikeheap.pictures.scale import Levels

_WHITE = 65535
_UNSIGNED, _SIGNED = 1, 2  # sample formats of TIFF
_PNG_STRETCH = {"L;2": 85, "L;4": 17}  # Pillow stretches these to 8 bits, but not their key


def to_grey(picture: ImageFile.ImageFile, file: BinaryIO) -> Levels:
    """Decode `picture`, just opened from `file`: upright, on white, and with white at the largest
    value of the result's type."""
    packing = str(picture.tile[0].args) if picture.format == "PNG" else ""
    picture.load()
    if picture.mode == "F" or picture.mode.startswith("I") or _sample_format(picture) == _SIGNED:
        grey = _deep_grey(picture)
    elif packing in ("L;2", "L;4", "RGB;16B") and "transparency" in picture.info:
        grey = np.array(picture.convert("L"))
        grey[_keyed(picture, packing, file)] = 255
    else:
        grey = np.asarray(_shallow_grey(picture))
    return _upright(grey, picture)


def _sample_format(picture: Image.Image) -> int:
    return int(getattr(picture, "tag_v2", {}).get(ExifTags.Base.SampleFormat, [_UNSIGNED])[0])


def _shallow_grey(picture: Image.Image) -> Image.Image:
    if picture.mode in ("CMYK", "LAB"):
        picture = _to_srgb(picture)
    if not picture.has_transparency_data:
        return picture.convert("L")
    colour = picture.convert("RGBA")
    paper = Image.new("L", picture.size, 255)
    paper.paste(colour.convert("L"), mask=colour)
    return paper


def _to_srgb(picture: Image.Image) -> Image.Image:
    from PIL import ImageCms

    def convert(profile: Any) -> Image.Image:
        source, srgb = ImageCms.ImageCmsProfile(profile), ImageCms.createProfile("sRGB")
        return ImageCms.buildTransform(source, srgb, picture.mode, "RGB").apply(picture)

    if picture.mode == "LAB":
        return convert(ImageCms.createProfile("LAB"))
    if embedded := picture.info.get("icc_profile"):
        with suppress(OSError, ImageCms.PyCMSError):  # viewers too pass over a broken profile
            return convert(io.BytesIO(embedded))
    return picture.convert("RGB")


def _keyed(picture: Image.Image, packing: str, file: BinaryIO) -> NDArray[np.bool_]:
    """Where a PNG has its one transparent colour, which is given in the file's own bit depth."""
    key = picture.info["transparency"]
    if packing in _PNG_STRETCH:
        return np.asarray(np.asarray(picture) == key * _PNG_STRETCH[packing])
    # Pillow keeps the high bytes of 16-bit colour. Decoding in the other byte order gives the low.
    with Image.open(file, formats=["PNG"]) as low:
        low.tile = [tile._replace(args="RGB;16L") for tile in low.tile]
        samples = np.asarray(picture).astype(np.uint16) << 8 | np.asarray(low)
    return np.asarray((samples == key).all(axis=2))


def _deep_grey(picture: Image.Image) -> Levels:
    values = np.asarray(picture)
    tags = getattr(picture, "tag_v2", {})
    if picture.mode.startswith("I;16") or (picture.format, picture.mode) == ("PPM", "I"):
        grey = values.astype(np.uint16)
        if tags.get(ExifTags.Base.BitsPerSample) == (12,):
            grey = (grey << 4 | grey >> 8).astype(np.uint16)
    else:
        # Pillow takes all 8-bit samples as unsigned, and all 32-bit ones as signed.
        if picture.mode == "L":
            values = values.view(np.int8)
        elif picture.mode == "I" and _sample_format(picture) == _UNSIGNED:
            values = values.view(np.uint32)
        grey = _ranged(values)
    if tags.get(ExifTags.Base.PhotometricInterpretation) == 0:  # zero is white
        grey = ~grey
    if "transparency" in picture.info:
        grey[values == picture.info["transparency"]] = _WHITE
    return grey


def _ranged(values: np.ndarray) -> NDArray[np.uint16]:
    """Floats and signed or 32-bit integers, for which a file states no black and white."""
    finite = values[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
    if values.dtype.kind == "f" and low >= -0.1 and high <= 1.1:  # filters overshoot a little
        low, high = 0, 1
    elif low >= 0 and high <= 255 and np.array_equal(finite, np.rint(finite)):
        low, high = 0, 255
    else:
        logging.getLogger("spikeheap").warning(
            f"the picture states no range: taking {low:g} as black and {high:g} as white"
        )
    scaled = np.subtract(values, low, dtype=np.float64)
    scaled *= _WHITE / (high - low or 1)
    np.nan_to_num(scaled, copy=False).clip(0, _WHITE, out=scaled)
    return np.asarray(scaled.round(out=scaled), np.uint16)


def _upright(grey: Levels, picture: Image.Image) -> Levels:
    """Apply the EXIF orientation. Pillow turns a TIFF as it loads it, and then drops the tag."""
    try:
        orientation = picture.getexif().get(ExifTags.Base.Orientation)
    except Exception:  # damaged metadata does not spoil the pixels
        return grey
    if orientation in (5, 6, 7, 8):
        grey = grey.T
    if orientation in (2, 3, 6, 7):
        grey = grey[:, ::-1]
    if orientation in (3, 4, 7, 8):
        grey = grey[::-1]
    return grey

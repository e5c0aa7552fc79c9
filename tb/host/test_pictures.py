"""Picture files give the grey that a viewer shows, or one clear error."""

import struct
import zlib

import numpy as np
import pytest
from PIL import ExifTags, Image, ImageCms, ImageOps

from spikeheap import InputError, load_image
from spikeheap.pictures.draw import side_by_side
from spikeheap.pictures.read import read_levels

GREY = (np.arange(24 * 32).reshape(24, 32) // 3).astype(np.uint8)
PICTURE = Image.fromarray(GREY)
SUFFIXES = ["png", "jpg", "tif", "bmp", "pgm", "gif", "webp"]


@pytest.fixture
def reread(tmp_path):
    def save_and_load(picture, suffix, **options):
        path = tmp_path / f"fête de l'été.{suffix}"
        picture.save(path, **options)
        return load_image(path)

    return save_and_load


def png(path, size, depth, colour_type, row, **chunks):
    """Write a kind of PNG that Pillow cannot, with one row of data."""
    header = struct.pack(">IIBBBBB", *size, depth, colour_type, 0, 0, 0)
    chunks = {"IHDR": header, **chunks, "IDAT": zlib.compress(b"\0" + row), "IEND": b""}
    data = b"\x89PNG\r\n\x1a\n"
    for name, body in chunks.items():
        tagged = name.encode() + body
        data += struct.pack(">I", len(body)) + tagged + struct.pack(">I", zlib.crc32(tagged))
    path.write_bytes(data)
    return path


@pytest.mark.parametrize(
    ("suffix", "mode"),
    [(suffix, mode) for suffix in SUFFIXES for mode in ("L", "RGB")]
    + [("png", "P"), ("png", "LA"), ("webp", "RGBA"), ("tif", "CMYK"), ("jpg", "CMYK")],
)
def test_formats_and_modes(reread, suffix, mode):
    grey = reread(PICTURE.convert(mode), suffix, **({} if suffix == "tif" else {"quality": 100}))
    assert grey.dtype == np.uint8
    assert grey.flags.writeable
    assert np.abs(grey.astype(int) - GREY).max() <= (2 if suffix in ("jpg", "webp") else 0)


def test_colours_become_their_luma(reread):
    primaries = Image.fromarray(np.eye(3, dtype=np.uint8)[None] * 255)
    assert reread(primaries, "png").tolist() == [[76, 150, 29]]


def test_lab(reread):
    profiles = ImageCms.createProfile("sRGB"), ImageCms.createProfile("LAB")
    lab = ImageCms.profileToProfile(PICTURE.convert("RGB"), *profiles, outputMode="LAB")
    assert np.abs(reread(lab, "tif").astype(int) - GREY).max() <= 2


def test_a_broken_colour_profile_is_passed_over(reread):
    assert np.array_equal(reread(PICTURE.convert("CMYK"), "tif", icc_profile=b"broken"), GREY)


@pytest.mark.parametrize("suffix", ["png", "tif", "bmp", "pbm"])
def test_one_bit(reread, suffix):
    assert np.array_equal(reread(Image.fromarray(GREY > 99), suffix), (GREY > 99) * 255)


@pytest.mark.parametrize(
    ("suffix", "values", "notice"),
    [
        ("png", GREY.astype(np.uint16) * 257, False),
        ("pgm", GREY.astype(np.uint16) * 257, False),
        ("tif", (GREY.astype(np.uint16) * 257).astype(">u2"), False),
        ("tif", GREY / np.float32(255), False),
        ("tif", GREY.astype(np.float32), False),
        ("tif", GREY * np.float32(0.5) - 40, True),
        ("tif", GREY.astype(np.int32) * 1000 - 5000, True),
    ],
)
def test_deep_pictures_are_scaled_and_not_clipped(reread, caplog, suffix, values, notice):
    assert np.array_equal(reread(Image.fromarray(values), suffix), GREY)
    assert ("states no range" in caplog.text) == notice


@pytest.mark.parametrize(
    ("order", "samples", "bits", "sample_format", "photometric"),
    [
        (">", np.array([0, 0.2, 1], ">f4").tobytes(), 32, 3, 1),
        (">", np.array([-100, -60, 100], ">i2").tobytes(), 16, 2, 1),
        ("<", np.array([-100, -60, 100], "i1").tobytes(), 8, 2, 1),
        ("<", np.array([0, 8e8, 4e9], "<u4").tobytes(), 32, 1, 1),
        ("<", np.array([65535, 52428, 0], "<u2").tobytes(), 16, 1, 0),
        ("<", bytes.fromhex("000333fff0"), 12, 1, 1),
    ],
    ids=["big-endian float", "signed 16", "signed 8", "unsigned 32", "zero is white", "12 bits"],
)
def test_compressed_scientific_tiffs(tmp_path, order, samples, bits, sample_format, photometric):
    strip = zlib.compress(samples).ljust(32, b"\0")
    tags = {256: 3, 257: 1, 258: bits, 259: 8, 262: photometric, 273: 8, 279: 32}
    tags[339] = sample_format
    header = (b"II" if order == "<" else b"MM") + struct.pack(order + "HI", 42, 40)
    entries = [struct.pack(order + "HHIH2x", tag, 3, 1, value) for tag, value in tags.items()]
    path = tmp_path / "measured.tif"
    path.write_bytes(b"".join([header, strip, struct.pack(order + "H", 8), *entries, bytes(4)]))
    assert load_image(path).tolist() == [[0, 51, 255]]


def test_floats_that_are_not_finite(reread):
    values = np.array([[np.nan, -np.inf, np.inf, 0.2]], np.float32)
    assert reread(Image.fromarray(values), "tif").tolist() == [[0, 0, 255, 51]]


def test_other_depths_in_and_out(tmp_path):
    path = tmp_path / "ten bits.pgm"
    path.write_text("P2 3 1 1023\n0 341 1023\n")
    levels = [read_levels(path, bits).tolist() for bits in (2, 8, 12)]
    assert levels == [[[0, 1, 3]], [[0, 85, 255]], [[0, 1365, 4095]]]


def test_alpha_is_laid_on_white(reread):
    pixels = np.array([[[0, 0, 0, 0], [0, 0, 0, 128], [9, 9, 9, 255]]], np.uint8)
    assert reread(Image.fromarray(pixels), "png").tolist() == [[255, 127, 9]]


@pytest.mark.parametrize(
    ("depth", "colour_type", "row", "chunks", "expected"),
    [
        (2, 0, b"\x60", {"tRNS": b"\0\1"}, [255, 170]),
        (4, 0, b"\x12", {"tRNS": b"\0\1"}, [255, 34]),
        (8, 0, b"\1\2", {"tRNS": b"\0\1"}, [255, 2]),
        (16, 0, b"\1\1\1\2", {"tRNS": b"\1\1"}, [255, 1]),
        (16, 2, b"\1\2" * 3 + b"\1\1" * 3, {"tRNS": b"\1\2" * 3}, [255, 1]),
        (8, 3, b"\0\1", {"PLTE": bytes(6), "tRNS": b"\0\x80"}, [255, 127]),
    ],
)
def test_a_transparent_colour_is_white(tmp_path, depth, colour_type, row, chunks, expected):
    path = png(tmp_path / "keyed.png", (2, 1), depth, colour_type, row, **chunks)
    assert load_image(path).tolist() == [expected]


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("suffix", ["jpg", "png", "tif", "webp"])
def test_exif_orientation(reread, suffix, orientation):
    stored = Image.fromarray(reread(PICTURE, suffix))
    stored.getexif()[ExifTags.Base.Orientation] = orientation
    turned = reread(PICTURE, suffix, exif=stored.getexif())
    assert np.array_equal(turned, ImageOps.exif_transpose(stored))


def test_an_animation_gives_its_first_frame(reread, caplog):
    grey = reread(PICTURE, "gif", save_all=True, append_images=[ImageOps.invert(PICTURE)])
    assert np.array_equal(grey, GREY)
    assert "first frame" in caplog.text


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("kept", [0.2, 0.7])
def test_a_cut_off_file_is_refused(tmp_path, suffix, kept):
    path = tmp_path / f"cut.{suffix}"
    PICTURE.save(path)
    path.write_bytes(path.read_bytes()[: int(path.stat().st_size * kept)])
    with pytest.raises(InputError, match="cut off"):
        load_image(path)


def test_a_damaged_tiff_is_refused_without_remarks_from_libtiff(tmp_path, capfd):
    path = tmp_path / "damaged.tif"
    PICTURE.save(path, compression="tiff_adobe_deflate")
    data = path.read_bytes()
    path.write_bytes(data[:8] + bytes(40) + data[48:])
    with pytest.raises(InputError, match="damaged"):
        load_image(path)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("size", "cause"),
    [((20_000, 10_001), "more than 200 megapixels"), ((20_000, 10_000), "cut off")],
)
def test_the_size_limit_is_applied_to_the_header(tmp_path, size, cause):
    path, limit = png(tmp_path / "huge.png", size, 8, 0, b""), Image.MAX_IMAGE_PIXELS
    path.write_bytes(path.read_bytes()[:43])
    with pytest.raises(InputError, match=cause):
        load_image(path)
    assert Image.MAX_IMAGE_PIXELS == limit


def test_the_drawing_shows_the_picture_beside_one_colour_a_segment():
    sheet = np.asarray(side_by_side(GREY, (GREY // 64).astype(np.int32)))
    assert np.array_equal(sheet[::16, :512:16, 0], GREY)
    assert len(np.unique(sheet[::16, -512::16].reshape(-1, 3), axis=0)) == 4

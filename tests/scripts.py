"""A line in each script that needs no flag, in fonts from Debian's fonts-noto-core and fonts-wqy-microhei."""

from PIL import Image, ImageDraw, ImageFont

from tests.pictures import CJK_FONT, DEJAVU

NOTO = "/usr/share/fonts/truetype/noto/NotoSans{}-Regular.ttf"
SANS = DEJAVU / "DejaVuSans.ttf"
# Each with its font, and a word to search for.
LINES = {
    "Russian": ("Большая распродажа обуви", SANS, "распродажа"),
    "Greek": ("Δωρεάν αποστολή σήμερα", SANS, "αποστολή"),
    "Vietnamese": ("Miễn phí vận chuyển", SANS, "chuyển"),
    "Arabic": ("توصيل مجاني اليوم", NOTO.format("Arabic"), "مجاني"),
    "Persian": ("ارسال رایگان برای خرید", NOTO.format("Arabic"), "رایگان"),
    "Urdu": ("پاکستان میں بڑی تبدیلی", NOTO.format("Arabic"), "پاکستان"),
    "Hebrew": ("משלוח חינם היום", SANS, "חינם"),
    "Hindi": ("सभी किताबों पर विशेष छूट", NOTO.format("Devanagari"), "विशेष"),
    "Bengali": ("নতুন বছরের বিশেষ ছাড়", NOTO.format("Bengali"), "বিশেষ"),
    "Tamil": ("புதிய சிறப்பு சலுகை", NOTO.format("Tamil"), "சலுகை"),
    "Thai": ("ส่งฟรีทั่วประเทศ", NOTO.format("Thai"), "ประเทศ"),
    "Korean": ("무료 배송 이벤트", CJK_FONT, "배송"),
}


def line_image(text, font_file=SANS, size=34, ink="black", ground="white"):
    face = ImageFont.truetype(font_file, size)
    image = Image.new("RGB", (round(face.getlength(text)) + 60, 3 * size), ground)
    ImageDraw.Draw(image).text((30, 2 * size), text, ink, face, "ls")
    return image

"""Finding a Chrome, Chromium or Edge on this machine. Nothing is ever downloaded."""

import shutil

NAMES = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "google-chrome-stable",
    "microsoft-edge",
    "microsoft-edge-stable",
    "/opt/google/chrome/chrome",
    *(f"/Applications/{app}.app/Contents/MacOS/{app}" for app in ("Google Chrome", "Chromium", "Microsoft Edge")),
)
REMEDY = "install Chrome, Chromium or Edge, or name one in INKDEX_BROWSER"


def find_browser(named: str = "") -> str | None:
    return next(filter(None, map(shutil.which, [named] if named else NAMES)), None)

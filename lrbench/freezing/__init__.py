"""What PyInstaller must know to freeze a program that uses the estimators."""

from pathlib import Path


def hook_folders() -> list[str]:
    return [str(Path(__file__).parent)]

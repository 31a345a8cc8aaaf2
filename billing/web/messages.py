"""The workflows' English messages in German."""


def in_german(text: str) -> str:
    """The text in German, as far as the catalogue knows it."""
    return text

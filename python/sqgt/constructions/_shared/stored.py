"""The saved form of a construction's decoder: its name, and its fields as JSON."""

from dataclasses import asdict, dataclass, fields
from typing import Any, ClassVar, Self


@dataclass(frozen=True)
class StoredDecoder:
    """Base of the decoders. Their names and fields are a stored format; each checks its fields when it is made."""

    name: ClassVar[str]

    def parameters(self) -> dict[str, Any]:
        """JSON values from which `restored` makes this decoder again."""
        return asdict(self)

    @classmethod
    def restored(cls, parameters: dict[str, Any]) -> Self:
        """The decoder with these saved parameters."""
        expected = [field.name for field in fields(cls)]
        try:
            if parameters.keys() != set(expected):
                raise ValueError(f"they should be {', '.join(expected)}.")
            return cls(**parameters)
        except (TypeError, ValueError) as error:
            raise ValueError(
                f'the parameters of the decoder "{cls.name}" are damaged; build the design again. Cause: {error}'
            ) from None

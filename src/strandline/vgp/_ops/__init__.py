"""Operations on loaded data."""

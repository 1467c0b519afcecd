"""The layouts that other people's tables have, restated as ours."""

"""The article's own figures. Those from charts were read off its vector graphics."""

from macrotrack.published import Paper

PUBLISHED = Paper("macrotrack.studies.multiplier")

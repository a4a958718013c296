"""A futures position that is rolled over several days. Section numbers are those of the silver roll rulebook."""

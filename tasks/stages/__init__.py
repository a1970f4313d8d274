"""The boxes of the pipeline's diagram. Each reads declared tables, calls the library and writes."""

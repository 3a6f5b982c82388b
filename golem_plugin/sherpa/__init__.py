"""The plugin that serves Sherpa 3 as `Loop_Generator: Golem`, and its build. See docs/sherpa.md."""

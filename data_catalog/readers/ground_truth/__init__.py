"""The files of `sssc gt`: criteria, local models, differential times and waveforms."""

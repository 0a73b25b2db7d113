"""Exploring a world interactively: in a window, on a rig, in a headset or in a notebook.

Each of these imports only from the lines below it:

    launcher, startup           the window before it has a world, and one viewer after another in it
    viewer, notebook            the window's frame loop, and the live view for notebooks
    ui                          what is drawn over the picture: the panel, tooltips, notices, wands' rays
    playback                    the clock, flights, tour scores and sound
    input                       the mouse, keys, gamepads, trackers and wands
    editing, backends, autosave the world being edited, where frames go, and recovery after a crash
    opened, recent, background  a world's file, the recent files, and work on other threads
"""

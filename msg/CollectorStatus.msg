# Sent every second by a collector. A bridge that hears it counts only the uploads reported DONE.

std_msgs/Header header
string directory    # Where the data goes.
string problem      # Why no flight should start; empty if it is ready.

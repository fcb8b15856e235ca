"""The HTTP server, the WebSocket and the back end of the web interface."""

//! Tables, SVG figures and a self-contained HTML page from plain data.

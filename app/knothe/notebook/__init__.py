"""What the library offers a notebook: pictures of answers, documents, and the window. It loads no Qt."""

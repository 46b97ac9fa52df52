"""The one definition of each topic that carries JSON in a std_msgs/String.

A message is a TypedDict whose fields are `Annotated[type, description]`. The manual's tables are
made from these, and the tests hold what the nodes send against them.
"""

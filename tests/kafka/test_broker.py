def test_kafkas_own_console_producer_writes_to_the_local_broker(broker, prefix):
    broker.create_topic(prefix, partitions=2)
    broker.send(prefix, [b"1 2"], partition=1)
    broker.tool("console-producer", "--topic", prefix, stdin="2 3\n3 1\n")
    assert sorted(message.value for message in broker.read(prefix)) == [b"1 2", b"2 3", b"3 1"]

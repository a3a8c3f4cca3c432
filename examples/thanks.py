"""Joins a running Galleon from Python: python3 thanks.py amqp://user:password@host/vhost"""
import hashlib, json, sys
from datetime import datetime, timezone

import pika

EXCHANGE = "galleon"  # NAMESPACE

channel = pika.BlockingConnection(pika.URLParameters(sys.argv[1])).channel()
channel.confirm_delivery()
channel.queue_declare("thanks", durable=True)
channel.queue_bind("thanks", EXCHANGE, "events.dl.video.ready")
print("Listening")

for delivery, _, body in channel.consume("thanks"):
    event = json.loads(body)
    reply = {
        # The same event gives the same id, so the chat drops a repeat.
        "id": hashlib.sha256(f"thanks {event['id']}".encode()).hexdigest()[:32],
        "type": "commands.telegram.reply",
        "version": 1,
        "correlation_id": event["correlation_id"],
        "causation_id": event["id"],
        "timestamp": datetime.now(timezone.utc).isoformat(),
        "payload": {"request": event["payload"]["request"], "text": "Python says: enjoy the video!"},
    }
    properties = pika.BasicProperties(delivery_mode=2, correlation_id=reply["correlation_id"])
    channel.basic_publish(EXCHANGE, reply["type"], json.dumps(reply), properties)
    channel.basic_ack(delivery.delivery_tag)  # Last, once the reply is confirmed.

"""What a service has to tell its operator."""


def open_alarms(service):
    return " | ".join(event.text for event in service.store.events(20, open_alarms=True))

"""What the bridge and a radio driver tell each other in a flight, to and from messages."""

import math

from aoi_planner import msg
from aoi_planner.bridge import Landed, Receipt, State, Status, Visit
from aoi_planner.field import GeoPoint
from aoi_planner.mavlink import Fix
from aoi_planner.nodes.conversions import known, number
from aoi_planner.planning import Flown, FlownStop, Stop


def status_message(status: Status, link: str) -> msg.MissionStatus:
    state = getattr(msg.MissionStatus, status.state.name)
    return msg.MissionStatus(
        **{**vars(status), "state": state, "remaining_s": number(status.remaining_s)},
        state_name=status.state.value,
        link=link,
    )


def visit_message(visit: Visit) -> msg.Visit:
    position = visit.stop.position or GeoPoint(0.0, 0.0)
    return msg.Visit(
        sensor_id=visit.stop.id,
        event=msg.Visit.BEGAN if visit.began else msg.Visit.ENDED,
        vehicle_time_s=visit.time_s,
        dwell_s=float(visit.stop.dwell_s),
        longest_hover_s=float(visit.longest_hover_s),
        round_id=visit.round_id,
        field_id=visit.field_id,
        latitude=float(position.latitude_deg),
        longitude=float(position.longitude_deg),
        ground_m=float(visit.ground_m),
    )


def visit_from(message: msg.Visit) -> Visit:
    """Its stop has only what the message has."""
    position = _place(message)
    stop = Stop(message.sensor_id, 0, position, 0.0, 0.0, 0.0, message.dwell_s, 0.0)
    return Visit(
        stop,
        message.event == msg.Visit.BEGAN,
        known(message.vehicle_time_s) or 0.0,
        message.longest_hover_s,
        message.round_id,
        message.field_id,
        known(message.ground_m) or 0.0,
    )


def position_message(fix: Fix) -> msg.Position:
    return msg.Position(
        vehicle_time_s=fix.time_s,
        latitude=fix.position.latitude_deg,
        longitude=fix.position.longitude_deg,
        height_m=fix.height_m,
        ground_speed_mps=fix.ground_speed_mps,
        climb_mps=fix.climb_mps,
    )


def fix_from(message: msg.Position) -> Fix | None:
    position, time_s, height_m = _place(message), message.vehicle_time_s, message.height_m
    if position is None or not math.isfinite(time_s + height_m):
        return None
    return Fix(time_s, position, height_m, message.ground_speed_mps, message.climb_mps)


def upload_message(receipt: Receipt) -> msg.Upload:
    return msg.Upload(
        sensor_id=receipt.sensor_id,
        result=msg.Upload.DONE if receipt.done else msg.Upload.FAILED,
        began_s=float(receipt.began_s or 0.0),
        file=receipt.file,
        size_bytes=receipt.size_bytes or 0,
        problem=receipt.problem,
    )


def receipt_from(message: msg.Upload) -> Receipt:
    return Receipt(
        message.sensor_id,
        message.result == msg.Upload.DONE,
        known(message.began_s) or None,
        message.file,
        message.size_bytes if message.file else None,
        message.problem,
    )


def report_message(landed: Landed) -> msg.AgeReport:
    flown = landed.flown
    return msg.AgeReport(
        complete=landed.state is State.COMPLETE,
        aborted=flown.aborted,
        aborted_code=flown.aborted_code,
        round_id=landed.round_id,
        sensors=[
            msg.SensorAge(
                id=stop.id,
                outcome=stop.outcome,
                predicted_age_s=float(stop.predicted_age_s),
                flown_age_s=number(stop.flown_age_s),
                upload_reported=stop.upload_reported,
                by_range=stop.by_range,
                file=stop.file,
                size_bytes=stop.size_bytes or 0,
                problem=stop.problem,
            )
            for stop in flown.stops
        ],
        predicted_max_age_s=float(landed.plan.max_age_s),
        predicted_average_age_s=float(landed.plan.average_age_s),
        flown_max_age_s=number(flown.max_age_s),
        flown_average_age_s=number(flown.average_age_s),
        sortie_times_s=[float(time_s) for time_s in flown.sortie_times_s],
    )


def flown_from(message: msg.AgeReport) -> Flown:
    stops = tuple(
        FlownStop(
            sensor.id,
            sensor.outcome,
            sensor.predicted_age_s,
            known(sensor.flown_age_s),
            sensor.upload_reported,
            sensor.by_range,
            sensor.file,
            sensor.size_bytes if sensor.file else None,
            sensor.problem,
        )
        for sensor in message.sensors
    )
    return Flown(stops, tuple(message.sortie_times_s), message.aborted)


def _place(message: msg.Visit | msg.Position) -> GeoPoint | None:
    is_on_earth = abs(message.latitude) <= 90 and abs(message.longitude) <= 180
    is_given = is_on_earth and (message.latitude or message.longitude)
    return GeoPoint(message.latitude, message.longitude) if is_given else None

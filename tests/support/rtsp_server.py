"""Usage: rtsp_server.py PORT PICTURE FPS"""

import sys

if __name__ == "__main__":
    import gi

    gi.require_version("Gst", "1.0")
    gi.require_version("GstRtspServer", "1.0")
    from gi.repository import GLib, Gst, GstRtsp, GstRtspServer

    Gst.init(None)
    port, picture, fps = sys.argv[1:]
    factory = GstRtspServer.RTSPMediaFactory()
    factory.set_protocols(GstRtsp.RTSPLowerTrans.TCP)
    factory.set_launch(
        f'( multifilesrc location="{picture}" caps=image/jpeg,framerate={fps}/1 ! jpegdec ! videoconvert '
        f"! video/x-raw,format=I420 ! x264enc tune=zerolatency speed-preset=ultrafast threads=1 key-int-max={fps} "
        "pass=quant quantizer=20 ! rtph264pay name=pay0 config-interval=-1 )"
    )
    server = GstRtspServer.RTSPServer(address="127.0.0.1", service=port)
    server.get_mount_points().add_factory("/stream", factory)
    server.attach(None)
    GLib.MainLoop().run()
